-- Every row that `limits` ever had. Current ones have no `to_run`.
create or replace view limit_history as
select
    as_of,
    desk,
    measure,
    subject,
    amount,
    used,
    used / nullif(amount, 0) as utilisation,
    is_breach,
    warn_at,
    not is_breach and utilisation >= warn_at as is_warning,
    breach_since,
    days_in_breach,
    cause,
    worst,
    model,
    reason,
    from_run,
    to_run
from store.limit_versions;

-- One row per reported day and limit, with the amount that was in force on that day.
create or replace view limits as
select * exclude (from_run, to_run) from limit_history where to_run is null;
