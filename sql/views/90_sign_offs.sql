-- One row per signature, with the whole book's figures as they were signed. Times are UTC.
create or replace view sign_offs as
select
    as_of,
    signed_by,
    signed_at,
    note,
    lapses.signature_id is null as is_current,
    version,
    digest,
    gaps,
    model,
    currency,
    var_money,
    es_money,
    charge_10d_money,
    exceptions,
    zone,
    restated_at,
    what_moved
from store.signatures
left join store.lapses on signatures.signature_id = lapses.signature_id;
