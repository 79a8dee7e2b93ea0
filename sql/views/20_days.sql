-- One row per asset and close, numbered, so that windows count the asset's own days and
-- never reach across a stretch that has no forecasts.
{% macro days(prices) %}
with steps as (
    select
        asset,
        date,
        lag(date) over by_date as previous_date,
        -- Three steps in a row of five days or more: weekly or monthly closes.
        date - lag(date) over by_date >= 5
            and lag(date) over by_date - lag(date, 2) over by_date >= 5
            and lag(date, 2) over by_date - lag(date, 3) over by_date >= 5 as is_sparse,
        close,
        split,
        dividend,
        roll,
        lag(close) over by_date as previous_close,
        -- What one unit of the day before has become.
        coalesce(split * (close + dividend - roll), close) as worth
    from {{ prices }} as prices
    left join events using (asset, date)
    window by_date as (partition by asset order by date)
),

all_days as (
    select
        asset,
        date,
        previous_date,
        -- A gap of a month or more, be it February, is not one day's return.
        case
            when is_sparse then null
            when date - previous_date < 28 and previous_close > 0 and worth > 0
                then ln(worth / previous_close)
        end as log_return,
        close,
        split,
        dividend,
        roll
    from steps
    union all by name
    select 'BOOK' as asset, date, previous_date, log_return
    from store.book_day_versions
    where to_run is null
)

select
    *,
    row_number() over by_date as day_number,
    count(log_return) over by_date as return_number
from all_days
window by_date as (partition by asset order by date rows unbounded preceding)
{% endmacro %}
create or replace view store.days as {{ days("prices") }};
