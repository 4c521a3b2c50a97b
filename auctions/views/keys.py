from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from auctions.models import ReceiptKey
from auctions.operations import keys
from core.web.pages import Request, button_press, operators_only, staff_only


@staff_only
def key_list(request: Request) -> HttpResponse:
    keys.current_signer()
    rows = ReceiptKey.objects.all()
    return render(request, "auctions/keys.html", {"rows": rows})


@operators_only
def replace(request: Request) -> HttpResponse:
    back = reverse("receipt_keys")

    def act() -> str:
        keys.replace_key(by=request.user)
        return back

    return button_press(request, act, back=back, done="A new key signs receipts from now on.")
