import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("auctions", "0001_initial")]

    operations = [
        migrations.AlterModelTable(name="bar", table="auctions_bar"),
        migrations.RenameModel(old_name="Bar", new_name="BiddingRestriction"),
        migrations.AlterField(
            model_name="biddingrestriction",
            name="person",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bidding_restrictions",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AlterField(
            model_name="auction",
            name="revision",
            field=models.PositiveIntegerField(
                default=0,
                help_text="Incremented on each change to the auction. Bids do not increment it.",
            ),
        ),
    ]
