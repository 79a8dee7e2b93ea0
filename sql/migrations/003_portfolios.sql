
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

-- A declaration is now a line of book.toml: an instrument on a desk. Rows of format 2 have no
-- instrument, and their currency and pair say what they were.
alter table store.declaration_versions add column desk varchar default '';
-- True for a [[position]], [[cash]] or [[forward]].
alter table store.declaration_versions add column is_extra boolean default false;
alter table store.declaration_versions add column instrument varchar default '';
alter table store.declaration_versions add column terms varchar default '';
-- The day on which its units were counted. If null, that of the run which stored it.
alter table store.declaration_versions add column counted_on date;

-- The gross exposure of the day before whose price or rate did not come on this day.
alter table store.book_day_versions add column stale_exposure double default 0;

-- The book's net amount of each foreign currency, in the base currency.
create table store.currency_exposure_versions (
    as_of date not null,
    currency varchar not null,
    exposure double not null,
    from_run integer not null,
    to_run integer
);

-- The young factors of each day of `report_day_versions`.
create table store.proxy_versions (
    as_of date not null,
    factor varchar not null,
    proxy varchar not null,
    is_named boolean not null,
    beta double not null,
    first_close date not null,
    own_moves integer not null,
    exposure_share double not null,
    window_share double not null,
    stress_share double,
    from_run integer not null,
    to_run integer
);

-- The last run under the rules of format 2, so that the next report can say why figures moved.
create table store.upgrades as select 3 as format, max(run_id) as after_run from store.runs;

-- What people put on record. Rows are only ever added. Times are UTC.
create table store.signatures (
    signature_id integer not null,
    as_of date not null,
    version integer not null,
    digest varchar not null,
    signed_by varchar not null,
    signed_at timestamp not null,
    note varchar not null,
    gaps integer not null,
    -- The whole book's figures in that version.
    model varchar not null,
    currency varchar not null,
    forecast_as_of date,
    var_money double,
    es_money double,
    charge_10d_money double,
    exceptions integer,
    zone varchar
);

-- A signature that is no longer current. `run_id` is empty if `tailwatch report` restated the day.
create table store.lapses (
    signature_id integer not null,
    restated_at timestamp not null,
    run_id integer,
    what_moved varchar not null
);

create table store.explanations (
    date date not null,
    kind varchar not null,  -- exception, breach, position
    desk varchar not null,
    measure varchar not null,
    -- As they stood when it was explained.
    amount_money double,
    allowed_money double,
    explained_by varchar not null,
    explained_at timestamp not null,
    note varchar not null
);

-- What made the whole book's hypothetical loss on each day of an exception.
create table store.exception_cause_versions (
    as_of date not null,
    part varchar not null,  -- position, factor
    rank integer not null,
    name varchar,  -- null for all the others together
    loss_money double not null,
    move double,
    sigmas double,
    last_as_large date,
    history_start date,
    from_run integer not null,
    to_run integer
);

-- The capital rules now in force. Each of BOOK's 60 days up to a day of `capital_day_versions`.
create table store.imcc_day_versions (
    as_of date not null,
    imcc_money double,
    reason varchar not null,
    stress_start date,
    stress_end date,
    reduced_share double,
    -- The stressed ES of each risk class, and the largest positions' losses in the stress.
    classes varchar[] not null,
    class_money double[] not null,
    drivers varchar[] not null,
    driver_money double[] not null,
    fingerprint ubigint not null,
    from_run integer not null,
    to_run integer
);

-- Each day of `report_day_versions`. Its fingerprint also covers the three tables after it.
create table store.capital_day_versions (
    as_of date not null,
    currency varchar not null,
    usd_rate double,  -- dollars per unit of it, if the book has that rate
    is_expected boolean not null,  -- book.toml has a setting for standardised capital
    simulated_var_10d_money double,
    simulated_reason varchar not null,
    fingerprint ubigint not null,
    from_run integer not null,
    to_run integer
);

create table store.standardised_versions (
    as_of date not null,
    desk varchar not null,
    simplified_equity_money double,
    simplified_fx_money double,
    simplified_rates_money double,
    simplified_commodity_money double,
    simplified_money double,
    frtb_equity_money double,
    frtb_fx_money double,
    frtb_rates_money double,
    frtb_correlations varchar,
    frtb_sensitivities_money double,
    frtb_default_money double,
    frtb_money double,
    reason varchar not null,
    caveats varchar not null,
    from_run integer not null,
    to_run integer
);

create table store.capital_bucket_versions (
    as_of date not null,
    approach varchar not null,
    risk_class varchar not null,
    bucket varchar not null,
    net_money double not null,
    charge_money double not null,
    from_run integer not null,
    to_run integer
);

-- What each position puts in each bucket.
create table store.capital_term_versions (
    as_of date not null,
    asset varchar not null,
    desk varchar not null,
    approach varchar not null,
    risk_class varchar not null,
    bucket varchar not null,
    name varchar not null,
    years double,
    weight double not null,
    amount_money double not null,
    from_run integer not null,
    to_run integer
);

-- A fund's days, each with the rule, the net assets and the reference that were in force on it.
create table store.fund_day_versions (
    as_of date not null,
    rule varchar not null,
    reference varchar not null,  -- JSON: weights by asset
    nav double,
    nav_date date,
    var_money double,
    reference_var_money double,
    limit_money double,
    history_days integer not null,
    reason varchar not null,
    fingerprint ubigint not null,
    from_run integer not null,
    to_run integer
);

-- Each desk's days, as `book_day_versions` has the whole book's. `exposure` is gross.
create table store.desk_day_versions (
    desk varchar not null,
    date date not null,
    previous_date date,
    log_return double,
    pnl double,
    exposure double not null,
    net_exposure double not null,
    stale_exposure double,
    from_run integer not null,
    to_run integer
);

-- With that of the desks under it.
create table store.desk_actual_pnl_versions (
    desk varchar not null,
    date date not null,
    pnl double not null,
    from_run integer not null,
    to_run integer
);

-- By the official model only.
create table store.desk_forecast_versions (
    desk varchar not null,
    model varchar not null,
    as_of date not null,
    side varchar not null,
    levels double[] not null,
    var double[] not null,
    es double[] not null,
    status varchar not null,
    reason varchar not null,
    fingerprint ubigint not null,
    from_run integer not null,
    to_run integer
);

-- For the days of `scenario_day_versions`.
create table store.desk_scenario_day_versions (
    as_of date not null,
    desk varchar not null,
    levels double[] not null,
    equal_weight_var_money double[] not null,
    is_backtested boolean not null,
    stressed_var_money double,
    stress_reason varchar not null,
    fingerprint ubigint not null,
    from_run integer not null,
    to_run integer
);

-- Each desk's share of the whole book's VaR, and of its ES by level, on each day with a forecast.
-- The direct shares leave out the desks under it.
create table store.desk_share_versions (
    as_of date not null,
    desk varchar not null,
    levels double[] not null,
    share double not null,
    tail_shares double[] not null,
    direct_share double not null,
    direct_tail_shares double[] not null,
    fingerprint ubigint not null,
    from_run integer not null,
    to_run integer
);

-- The same for each position on each desk, on reported days.
create table store.holding_share_versions (
    as_of date not null,
    desk varchar not null,
    asset varchar not null,
    levels double[] not null,
    share double not null,
    tail_shares double[] not null,
    fingerprint ubigint not null,
    from_run integer not null,
    to_run integer
);

-- All of book.toml's limits, as a JSON list, from the close at which they took effect.
create table store.limit_term_versions (
    as_of date not null,
    limits varchar not null,
    from_run integer not null,
    to_run integer
);

create table store.limit_versions (
    as_of date not null,
    desk varchar not null,
    measure varchar not null,
    subject varchar not null,
    amount double,
    used double,
    is_breach boolean,
    warn_at double not null,
    breach_since date,
    days_in_breach integer not null,
    cause varchar,
    worst varchar not null,
    model varchar not null,
    reason varchar not null,
    from_run integer not null,
    to_run integer
);

-- What book.toml last said of each asset for the capital rules, as JSON. It outlasts the asset.
create table store.classification_versions (
    asset varchar not null,
    terms varchar not null,
    from_run integer not null,
    to_run integer
);

-- The scenarios in force on each reported day. Its fingerprint also covers the two tables after it.
create table store.scenario_set_versions (
    as_of date not null,
    definitions varchar not null,  -- JSON
    fingerprint ubigint not null,
    from_run integer not null,
    to_run integer
);

create table store.scenario_loss_versions (
    as_of date not null,
    scenario varchar not null,
    desk varchar not null,
    kind varchar not null,
    start_date date,
    end_date date,
    loss_money double,
    worst_asset varchar,
    worst_asset_loss_money double,
    proxied_share double not null,
    reason varchar not null,
    from_run integer not null,
    to_run integer
);

create table store.scenario_move_versions (
    as_of date not null,
    scenario varchar not null,
    factor varchar not null,
    move double,
    is_given boolean not null,
    proxy varchar,
    from_run integer not null,
    to_run integer
);
