-- One row per reported day of a fund: its 99% VaR over 20 days, its limit, and the overshootings
-- of the one-day VaR.
create or replace view fund_var as
with counts as (
    select as_of, observations, exceptions
    from capital
    inner join (from store.report_day_versions where to_run is null) as days using (model, as_of)
    where asset = 'BOOK'
)

select
    as_of,
    rule,
    case reference when '{}' then 'absolute' else 'relative' end as approach,
    nullif(reference, '{}') as reference,
    nav as nav_money,
    nav_date,
    var_money,
    var_money / nav as share_of_nav,
    reference_var_money,
    limit_money,
    var_money / nullif(limit_money, 0) as utilisation,
    var_money > limit_money as is_breach,
    history_days,
    observations,
    exceptions as overshootings,
    reason
from store.fund_day_versions
left join counts using (as_of)
where to_run is null;
