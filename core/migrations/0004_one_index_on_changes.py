from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("doors", "0003_change"),
    ]

    operations = [
        migrations.AlterField(
            model_name="change",
            name="topic",
            field=models.TextField(),
        ),
        migrations.AddIndex(
            model_name="change",
            index=models.Index(
                fields=["topic"], name="change_topic", opclasses=["text_pattern_ops"]
            ),
        ),
    ]
