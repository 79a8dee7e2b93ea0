-- One row per asset and day. BOOK's is the return of the positions held the day before.
{% macro returns(days) %}
select asset, date, log_return, previous_date
from {{ days }}
where log_return is not null
{% endmacro %}
create or replace view returns as {{ returns("store.days") }};
