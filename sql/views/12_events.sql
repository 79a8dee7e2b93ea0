-- One row per asset and usable close on which a split, a dividend or a roll takes effect.
create or replace view events as
select asset, date, split, dividend, roll, source
from store.event_versions
where to_run is null;
