"""`closeout addstaff`: the first two operators, who then add everyone else in the browser."""

import sys
from argparse import ArgumentParser, Namespace
from getpass import getpass

from closeout.commands import add_data_option
from closeout.stack import StackError

HELP = "Add one of the first two operators. The password is asked for, or read from standard input."


def add_arguments(parser: ArgumentParser) -> None:
    add_data_option(parser)
    parser.add_argument("email", metavar="EMAIL", help="their e-mail address")
    parser.add_argument("--name", help="their full name (default: the address)")
    parser.add_argument("--username", help="a shorter name to sign in with (default: the address)")
    parser.add_argument(
        "--emergency",
        action="store_true",
        help="add one although there are two, who are locked out; this goes on the record",
    )


def run(args: Namespace) -> int:
    from closeout.stack import installation

    if not installation.exists(args.data):
        raise installation.missing(args.data)
    password = _password()
    with installation.opened(args.data) as found:
        if not found.is_current():
            raise StackError("The database is not set up yet. Run `closeout migrate` first.")
        _add(args, password)
    return 0


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().strip()
    try:
        password, again = getpass("Password: "), getpass("The same again: ")
    except EOFError:
        raise StackError("No password was given, so nobody was added.") from None
    if password != again:
        raise StackError("The two passwords differ, so nobody was added.")
    # The sign-in page drops spaces at either end too.
    return password.strip()


def _add(args: Namespace, password: str) -> None:
    from django.contrib.auth.password_validation import validate_password
    from django.contrib.auth.validators import ASCIIUsernameValidator
    from django.core.exceptions import ValidationError
    from django.core.validators import MaxLengthValidator, validate_email

    from core.refusals import Refused
    from participants.operations.staff import add_first_operator

    try:
        validate_email(args.email)
        if args.username:
            ASCIIUsernameValidator()(args.username)
        MaxLengthValidator(254)(max(args.email, args.username or "", key=len))
        validate_password(password)
        person = add_first_operator(
            username=args.username or args.email,
            email=args.email,
            name=args.name or args.email,
            password=password,
            emergency=args.emergency,
        )
    except ValidationError as error:
        raise StackError(" ".join(error.messages)) from None
    except Refused as refusal:
        raise StackError(refusal.message) from None
    print(f"{person} is an operator, and signs in as {person.username}.")
