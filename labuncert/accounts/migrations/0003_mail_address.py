from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_forget_typed_secrets"),
    ]

    operations = [
        migrations.AddField(
            model_name="user",
            name="email",
            field=models.EmailField(
                blank=True,
                help_text="For an approver's daily digest, if mail is set up.",
                max_length=254,
                verbose_name="mail address",
            ),
        ),
    ]
