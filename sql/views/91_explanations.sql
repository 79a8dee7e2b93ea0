-- One row per explanation and thing explained. A later one adds to an earlier one.
create or replace view explanations as
select date, kind, desk, measure, explained_by, explained_at, note
from store.explanations;
