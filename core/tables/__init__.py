"""The table that every list uses: search, filter, sort, pages, totals and export.

    {% table "Balances" balances as row %}
      {% column "Member" header %}<a href="{{ row.url }}">{{ row.member }}</a>{% endcolumn %}
      {% column "State" filter %}{{ row.state }}{% endcolumn %}
      {% column "Balance, {currency}" num total %}{{ row.balance|amount }}{% endcolumn %}
    {% empty %}
      A contribution appears here with a member's first requirement.
    {% endtable %}

A table works on the rows and cells that its page shows, so it can find and export nothing that the
viewer may not see. Its state is in the address, and it needs no script. `tags` reads the template,
`columns` evaluates cells, and `listing` picks the rows. CONTRIBUTING.md lists the options.
"""
