class Refused(Exception):
    """An operation will not do what was asked, and says why in words meant for the person.

    A form shows the message beside `field`. The API answers 400 if there is a field, else 409.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field
