
-- Dated by the usable close on which they take effect. Several on one close are compounded.
create table store.event_versions (
    asset varchar not null,
    date date not null,
    split double not null,  -- new units per old one
    dividend double not null,  -- cash per unit held after the split
    roll double not null,  -- the new contract's price less the old one's
    source varchar not null,
    from_run integer not null,
    to_run integer
);

-- The fields of `Notice` that no person reads.
alter table store.notices add column change varchar default '';
alter table store.notices add column is_urgent boolean default false;
alter table store.notices add column origin varchar default 'run';
update store.notices set origin = 'figures'
where kind in ('exception', 'zone_change', 'failed_fit', 'degraded_fit');

-- The points of a reported forecast's tail plot. They hold while its fingerprint does.
create table store.fitted_tails (
    asset varchar not null,
    model varchar not null,
    as_of date not null,
    fingerprint ubigint not null,
    expected double[] not null,
    observed double[] not null
);
