from django.db import migrations
from django.utils import timezone


def mark_cutover(apps, schema_editor):
    earlier = (apps.get_model("defaultfund.Transaction"), apps.get_model("unsold.Measure"))
    if any(model.objects.exists() for model in earlier):
        apps.get_model("treasury.Cutover").objects.create(at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [
        ("treasury", "0001_initial"),
        ("defaultfund", "0001_initial"),
        ("unsold", "0001_initial"),
    ]

    operations = [migrations.RunPython(mark_cutover, migrations.RunPython.noop)]
