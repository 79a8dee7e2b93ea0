-- One row per forecast whose next close is known. A failed fit counts as an exception.
{% macro backtest(forecasts, returns) %}
with scored as (
    select
        forecasts.asset,
        model,
        level,
        as_of,
        date,
        side,
        status,
        var,
        es,
        case side when 'long' then -log_return else log_return end as loss,
        exposure,
        var_money,
        es_money
    from {{ forecasts }} as forecasts
    inner join {{ returns }} as returns
        on forecasts.asset = returns.asset and forecasts.as_of = returns.previous_date
),

ledger as (
    select 'BOOK' as asset, date, pnl from store.actual_pnl_versions where to_run is null
)

select
    asset,
    model,
    level,
    as_of,
    date,
    var,
    loss,
    coalesce(loss > var, true) as is_exception,
    side,
    status,
    es,
    exposure,
    var_money,
    es_money,
    store.in_money(loss, side, exposure) as loss_money,
    -ledger.pnl as actual_loss_money,
    -- Once the ledger has begun, a day missing from it is an exception too.
    case
        when asset = 'BOOK' and date >= (select min(date) from ledger)
            then coalesce(-ledger.pnl > var_money, true)
    end as is_actual_exception
from scored
left join ledger using (asset, date)
{% endmacro %}
create or replace view backtest as {{ backtest("forecasts", "returns") }};
