from django.urls import path

from treasury import api as endpoints
from treasury import views

pages = [
    path("payment-instructions/", views.instruction_list, name="payment_instructions"),
    path("payment-instructions.<slug:extension>", views.instruction_file, name="payment_file"),
    path("uploads/bank-lines/", views.upload_bank_lines, name="upload_bank_lines"),
]

api = [
    path("payment-instructions/", endpoints.Instructions.as_view()),
    path("payment-instructions.<slug:extension>", endpoints.InstructionFile.as_view()),
    path("uploads/bank-lines/", endpoints.BankLineUpload.as_view()),
]
