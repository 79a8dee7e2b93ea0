-- One row per reported day, scenario and desk: what that close's positions would lose in it.
create or replace view scenario_losses as
select
    as_of,
    scenario,
    desk,
    loss_money,
    kind,
    start_date,
    end_date,
    worst_asset,
    worst_asset_loss_money,
    case when loss_money is not null then proxied_share end as proxied_share,
    reason
from store.scenario_loss_versions
where to_run is null;
