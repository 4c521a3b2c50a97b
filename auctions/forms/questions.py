from django import forms

from core.web.forms import ReasonField


class QuestionForm(forms.Form):
    text = ReasonField(
        label="Your question", help_text="Staff read it at once, so do not state a price."
    )


class AnswerForm(forms.Form):
    text = ReasonField(
        label="Answer", help_text="An answer changes no term. To change one, amend the terms."
    )
    to_all = forms.TypedChoiceField(
        label="Send it to",
        choices=[("all", "All invitees, without naming the asker"), ("asker", "The asker alone")],
        coerce=lambda choice: choice == "all",
        widget=forms.RadioSelect,
        help_text="Whatever could bear on a price should go to all.",
    )
    published_question = ReasonField(
        label="The question, as all invitees would read it",
        required=False,
        help_text="Take out anything that points to the asker, or to its positions.",
    )
