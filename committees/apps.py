from django.apps import AppConfig


class CommitteesConfig(AppConfig):
    name = "committees"

    def ready(self) -> None:
        from committees.operations import advice, seats, trades
        from records import approvals

        approvals.register(seats.FillSeat, advice.Depart, trades.TradeAgainstAdvice)
