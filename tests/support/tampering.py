from django.db import connection, transaction


@transaction.atomic
def tamper(statement, parameters=None):
    """Run SQL as a database administrator could, with every trigger off."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(statement, parameters)
