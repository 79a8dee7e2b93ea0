-- One row per reported day and level: FRTB's backtest of a trading desk. It takes the equally
-- weighted VaR of the last twelve months, whatever the official model is.
{% macro frtb_backtest(book_days, scenario_days, ledger) %}
with days as (
    select
        asset,
        date as as_of,
        lead(date) over by_date as next_date,
        lead(pnl) over by_date as next_pnl,
        count(pnl) over by_date as return_number
    from {{ book_days }}
    window by_date as (partition by asset order by date rows unbounded preceding)
),

desk as (
    select
        asset,
        as_of,
        is_backtested,
        unnest(levels) as level,
        unnest(equal_weight_var_money) as var_money
    from {{ scenario_days }}
),

ledger as (select asset, date as next_date, pnl from {{ ledger }}),

ledger_starts as (select asset, min(next_date) as ledger_start from ledger group by asset),

scored as (
    select
        asset,
        as_of,
        level,
        var_money,
        return_number,
        case
            when is_backtested and next_pnl is not null then coalesce(-next_pnl > var_money, true)
        end as is_exception,
        case
            when is_exception is not null and next_date >= ledger_start
                then coalesce(-ledger.pnl > var_money, true)
        end as is_actual_exception
    from desk
    inner join days using (asset, as_of)
    left join ledger using (asset, next_date)
    left join ledger_starts using (asset)
),

counted as (
    select
        asset,
        as_of,
        level,
        var_money,
        count(is_exception) over last_year as observations,
        count(*) filter (is_exception) over last_year as hypothetical_exceptions,
        case
            when count(is_actual_exception) over last_year > 0
                then count(*) filter (is_actual_exception) over last_year
        end as actual_exceptions
    from scored
    window last_year as (
        partition by asset, level
        order by return_number
        range between {{ BACKTEST_DAYS }} preceding and 1 preceding
    )
),

limits (level, exception_limit) as (
    values
    {%- for level, most in DESK_LIMITS.items() %}
        ({{ level }}::double, {{ most }}),
    {%- endfor %}
)

select
    as_of,
    asset,
    level,
    var_money,
    observations,
    hypothetical_exceptions,
    actual_exceptions,
    greatest(hypothetical_exceptions, actual_exceptions) as exceptions,
    exception_limit,
    -- A short record has not passed yet, but it can have failed already.
    case
        when exceptions > exception_limit then false
        when observations = {{ BACKTEST_DAYS }} then true
    end as is_within_limit
from counted
inner join limits using (level)
{% endmacro %}
create or replace view desk_backtest as
with official as (
    select model, level, as_of, exceptions as official_exceptions
    from zones
    where asset = 'BOOK'
)

select tested.* exclude (asset), official_exceptions
from ({{ frtb_backtest(
    of_book("store.book_day_versions"),
    of_book("store.scenario_day_versions"),
    of_book("store.actual_pnl_versions")
) }}) as tested
inner join (select as_of, model from store.report_day_versions where to_run is null) using (as_of)
left join official using (model, level, as_of);
