-- One row per forecast whose next close is known. A failed fit counts as an exception.
-- `ledger` and `book_days` have the actual and the hypothetical P&L of those that are portfolios.
{% macro scored(forecasts, returns, ledger, book_days) %}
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

ledger as (select asset, date, pnl from {{ ledger }}),

ledger_starts as (select asset, min(date) as ledger_start from ledger group by asset),

book_days as (select asset, date, pnl as book_pnl, stale_exposure from {{ book_days }})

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
    -- No log return can hold a change of the whole exposure or more, as a future can have.
    case
        when book_pnl is not null and abs(loss) > 13 then -book_pnl
        else store.in_money(loss, side, exposure)
    end as loss_money,
    -ledger.pnl as actual_loss_money,
    -- Once the ledger has begun, a day missing from it is an exception too.
    case
        when date >= ledger_start then coalesce(-ledger.pnl > var_money, true)
    end as is_actual_exception,
    -- A price or a rate that the loss needs has not come, so the verdict may yet change.
    coalesce(stale_exposure > 0, false) as is_incomplete
from scored
left join ledger using (asset, date)
left join ledger_starts using (asset)
left join book_days using (asset, date)
{% endmacro %}
{% macro of_book(table) %}(select 'BOOK' as asset, * from {{ table }} where to_run is null){% endmacro %}
{% macro backtest(forecasts, returns) %}
{{ scored(forecasts, returns, of_book("store.actual_pnl_versions"), of_book("store.book_day_versions")) }}
{% endmacro %}
create or replace view backtest as {{ backtest("forecasts", "returns") }};
