from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("budgets", "0012_print_orders")]

    operations = [
        migrations.AddField(
            model_name="watch",
            name="samples",
            field=models.CharField(blank=True, default="", max_length=64),
        ),
    ]
