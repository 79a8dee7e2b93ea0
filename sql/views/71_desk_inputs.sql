-- The whole book and its desks, in the form in which the rules of the backtest take assets.
{% macro with_desks(columns, book_table, desk_table) %}
select 'BOOK' as asset, {{ columns }} from store.{{ book_table }} where to_run is null
union all
select desk as asset, {{ columns }} from store.{{ desk_table }} where to_run is null
{% endmacro %}
create or replace view store.desk_days as
select *, count(log_return) over by_date as return_number
from ({{ with_desks(
    "date, previous_date, log_return, pnl, stale_exposure", "book_day_versions", "desk_day_versions"
) }})
window by_date as (partition by asset order by date rows unbounded preceding);

create or replace view store.desk_ledger as
{{ with_desks("date, pnl", "actual_pnl_versions", "desk_actual_pnl_versions") }};

create or replace view store.desk_scenario_days as
{{ with_desks(
    "as_of, levels, equal_weight_var_money, is_backtested, stressed_var_money",
    "scenario_day_versions",
    "desk_scenario_day_versions"
) }};

-- Those of desks alone.
create or replace view store.desk_forecasts as
with by_level as (
    select
        desk as asset, model, as_of, side, status, reason,
        unnest(levels) as level, unnest(var) as var, unnest(es) as es
    from store.desk_forecast_versions
    where to_run is null
),

sizes as (
    select desk as asset, date as as_of, exposure from store.desk_day_versions where to_run is null
)

select
    *,
    store.in_money(var, side, exposure) as var_money,
    store.in_money(es, side, exposure) as es_money
from by_level
inner join sizes using (asset, as_of);

create or replace view store.official_forecasts as
{%- set columns = "asset, model, as_of, level, side, status, reason, var, es, exposure, var_money, es_money" %}
select {{ columns }}
from forecasts
where asset = 'BOOK' and model = (
    select arg_max(settings ->> 'model', run_id) from store.runs where outcome != 'failed'
)
union all
select {{ columns }} from store.desk_forecasts;

create or replace view store.desk_scores as
{{ scored(
    "store.official_forecasts",
    "(" ~ returns("store.desk_days") ~ ")",
    "store.desk_ledger",
    "store.desk_days"
) }};
