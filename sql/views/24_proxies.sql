-- One row per reported day and young factor: what stands in for it, and how much rests on that.
create or replace view proxies as
select
    as_of,
    factor,
    proxy,
    is_named,
    beta,
    first_close,
    own_moves,
    exposure_share,
    window_share,
    stress_share
from store.proxy_versions
where to_run is null;
