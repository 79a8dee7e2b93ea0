-- One row per day, desk and level, by the official model. The whole book is the desk BOOK.
create or replace view desk_risk as
with counted as ({{ zones("store.official_forecasts", "store.desk_scores", "store.desk_days") }}),

shares as (
    select
        as_of,
        desk as asset,
        share,
        direct_share,
        unnest(levels) as level,
        unnest(tail_shares) as tail_share,
        unnest(direct_tail_shares) as direct_tail_share
    from store.desk_share_versions
    where to_run is null
),

book as (
    select as_of, level, model, var_money as book_var, es_money as book_es
    from store.official_forecasts
    where asset = 'BOOK'
),

-- A desk that is too young for a forecast of its own still has its part of the book's.
unforecast as (
    select
        asset,
        as_of,
        level,
        model,
        exposure,
        0 as observations,
        0 as exceptions,
        0 as hypothetical_exceptions,
        'missing' as status,
        'It has too little history for a forecast.' as reason
    from shares
    inner join book using (as_of, level)
    inner join (
        select desk as asset, date as as_of, exposure
        from store.desk_day_versions
        where to_run is null
    ) using (asset, as_of)
    anti join store.desk_forecasts using (asset, as_of, level)
),

desks as (
    select * from store.official_forecasts inner join counted using (asset, model, level, as_of)
    union all by name
    select * from unforecast
)

select
    as_of,
    asset as desk,
    case
        when contains(asset, '/') then regexp_replace(asset, '/[^/]*$', '')
        when asset != 'BOOK' then 'BOOK'
    end as parent,
    level,
    model,
    exposure,
    var_money,
    es_money,
    -- A desk that holds nothing has no shares, and a book without desks holds all directly.
    book_var * case when asset = 'BOOK' then 1 else coalesce(share, 0) end as contribution_money,
    book_es * case
        when asset = 'BOOK' then 1 else coalesce(tail_share, 0)
    end as es_contribution_money,
    book_var * coalesce(direct_share, (asset = 'BOOK')::double) as direct_contribution_money,
    book_es * coalesce(direct_tail_share, (asset = 'BOOK')::double) as direct_es_contribution_money,
    case when level = {{ LEVEL }} then stressed_var_money end as stressed_var_money,
    observations,
    exceptions,
    hypothetical_exceptions,
    actual_exceptions,
    zone,
    status,
    reason
from desks
left join (select * exclude (model) from book) using (as_of, level)
left join shares using (asset, as_of, level)
left join store.desk_scenario_days using (asset, as_of);

-- One row per day, desk and level: the day's result against the VaR of the close before.
create or replace view desk_results as
select
    date,
    asset as desk,
    level,
    as_of,
    var_money,
    loss_money,
    is_exception,
    actual_loss_money,
    is_actual_exception,
    is_incomplete
from store.desk_scores;

-- `desk_backtest`, for every desk.
create or replace view desk_frtb_backtest as
select as_of, asset as desk, tested.* exclude (as_of, asset)
from ({{ frtb_backtest("store.desk_days", "store.desk_scenario_days", "store.desk_ledger") }}) as tested
semi join (from store.report_day_versions where to_run is null) using (as_of);

-- One row per reported day, level, desk and position that is directly on it.
create or replace view desk_contributions as
with shares as (
    select as_of, desk, asset, share, unnest(levels) as level, unnest(tail_shares) as tail_share
    from store.holding_share_versions
    where to_run is null
)

select
    as_of,
    desk,
    shares.asset,
    level,
    share * var_money as contribution_money,
    tail_share * es_money as es_contribution_money
from shares
inner join (from store.official_forecasts where asset = 'BOOK') as book using (as_of, level);

-- The report's rows. A book without desks has none.
{% set has_desks = "as_of in (select date from store.desk_day_versions where to_run is null)" %}
create or replace view store.desks_shown as from desk_risk where {{ has_desks }};

create or replace view store.desk_tests_shown as from desk_frtb_backtest where {{ has_desks }};

create or replace view store.desk_contributions_shown as
from desk_contributions where {{ has_desks }};

create or replace view store.desk_days_shown as
with results as (
    select
        asset, date as as_of, var_money as previous_var_money, loss_money, is_exception,
        actual_loss_money, is_actual_exception, is_incomplete
    from store.desk_scores
    where level = {{ LEVEL }}
)

select asset as desk, *
from store.official_forecasts
left join results using (asset, as_of)
where level = {{ LEVEL }} and asset != 'BOOK';
