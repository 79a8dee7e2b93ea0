-- One row per day of the book and foreign currency: what it owns of it, net, in the base currency.
create or replace view currency_exposures as
select as_of, currency, exposure
from store.currency_exposure_versions
where to_run is null;
