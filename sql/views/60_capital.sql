-- One row per asset, model and day: the 1996 charge, the larger of the day's 99% VaR and
-- the multiplier times the mean of the last 60. A day whose fit failed has no charge.
{% macro capital(forecasts, zones, days) %}
with averaged as (
    select
        forecasts.asset,
        model,
        level,
        as_of,
        status,
        exposure,
        var,
        var_money,
        avg(store.exact(var)) over last_quarter as mean_var,
        avg(store.exact(var_money)) over last_quarter as mean_var_money
    from {{ forecasts }} as forecasts
    inner join {{ days }} as days on forecasts.asset = days.asset and as_of = days.date
    where level = {{ LEVEL }}
    window last_quarter as (
        partition by forecasts.asset, model
        order by day_number
        range between {{ AVERAGE_DAYS - 1 }} preceding and current row
    )
),

charged as (
    select
        *,
        store.one_day_charge(var, mean_var, multiplier) as charge_1d,
        store.one_day_charge(var_money, mean_var_money, multiplier) as charge_1d_money
    from averaged
    inner join {{ zones }} as zones using (asset, model, level, as_of)
    where zones.level = {{ LEVEL }}
)

select
    asset,
    model,
    as_of,
    observations,
    exceptions,
    zone,
    multiplier,
    charge_1d,
    store.over_ten_days(charge_1d) as charge_10d,
    observations < {{ BACKTEST_DAYS }} as is_provisional,
    hypothetical_exceptions,
    actual_exceptions,
    status,
    var,
    mean_var,
    exposure,
    var_money,
    mean_var_money,
    charge_1d_money,
    store.over_ten_days(charge_1d_money) as charge_10d_money,
    case
        when var_money > multiplier * mean_var_money then 'latest'
        when var_money is not null then 'average'
    end as binding_term
from charged
{% endmacro %}
create or replace view capital as {{ capital("forecasts", "zones", "store.days") }};
