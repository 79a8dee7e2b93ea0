-- One row per reported day and desk that holds something. The whole book is the desk BOOK.
create or replace view desk_capital as
select * exclude (from_run, to_run) from store.standardised_versions where to_run is null;

-- One row per reported day: the whole book's standardised charges, after scaling.
create or replace view standardised_capital as
select desk_capital.* exclude (desk), is_expected
from desk_capital
inner join (from store.capital_day_versions where to_run is null) as days using (as_of)
where desk = 'BOOK';

-- One row per reported day and bucket of an approach that has a total. For `imcc`, a risk class.
create or replace view capital_buckets as
select as_of, approach, risk_class, bucket, net_money, charge_money
from store.capital_bucket_versions
where to_run is null
union all
select as_of, 'imcc', unnest(classes), null, null, unnest(class_money)
from store.imcc_day_versions
where to_run is null and as_of in (select as_of from standardised_capital);

-- What each position puts in each bucket. For `imcc`, the largest losses and gains in the stress.
create or replace view capital_positions as
select
    as_of,
    approach,
    risk_class,
    bucket,
    asset,
    nullif(desk, '') as desk,
    years,
    amount_money,
    weight,
    amount_money * weight as weighted_money
from store.capital_term_versions
where to_run is null
union all
select as_of, 'imcc', 'all', null, unnest(drivers), null, null, null, null, unnest(driver_money)
from store.imcc_day_versions
where to_run is null and as_of in (select as_of from standardised_capital);
