-- One row per reported day, scenario of book.toml and price or rate that moves in it.
create or replace view scenario_moves as
select as_of, scenario, factor, move, is_given, proxy
from store.scenario_move_versions
where to_run is null;
