-- One row per thing that calls for an explanation, with the latest that was given: an exception
-- of the whole book, a run of days over a limit, or a desk's or a position's exception that
-- someone chose to explain.
create or replace view incidents as
with official as (
    select arg_max(settings ->> 'model', run_id) as model from store.runs where outcome != 'failed'
),

exceptions as (
    select
        date,
        date as last_date,
        'exception' as kind,
        asset as desk,
        'var' as measure,
        greatest(loss_money, actual_loss_money) as amount_money,
        var_money as allowed_money
    from backtest
    where asset = 'BOOK' and level = {{ LEVEL }} and model = (select model from official)
        and (is_exception or is_actual_exception)
),

breaches as (
    select
        breach_since as date,
        max(as_of) as last_date,
        'breach' as kind,
        desk,
        trim(measure || ' ' || subject) as measure,
        max(used) as amount_money,
        arg_max(amount, used) as allowed_money
    from limits
    where is_breach
    group by breach_since, desk, limits.measure, subject
),

chosen as (
    select distinct on (date, kind, desk)
        date, date as last_date, kind, desk, measure, amount_money, allowed_money
    from store.explanations
    where kind in ('desk', 'position')
    order by date, kind, desk, explained_at desc
),

happened as (
    select * from exceptions
    union all
    select * from breaches
    union all
    select * from chosen
)

select
    happened.date,
    last_date,
    happened.kind,
    happened.desk,
    happened.measure,
    happened.amount_money,
    happened.allowed_money,
    arg_max(explained_by, explained_at) as explained_by,
    max(explained_at) as explained_at,
    arg_max(note, explained_at) as note
from happened
left join store.explanations as given
    on given.kind = happened.kind and given.desk = happened.desk
    and given.measure = happened.measure and given.date between happened.date and last_date
group by all;
