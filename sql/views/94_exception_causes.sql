-- One row per exception of the whole book and cause. `as_of` is the day of the loss. The
-- positions add up to the day's hypothetical loss, and so do the factors.
create or replace view exception_causes as
select as_of, part, rank, name, loss_money, move, sigmas, last_as_large, history_start
from store.exception_cause_versions
where to_run is null;
