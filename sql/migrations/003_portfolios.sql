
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
