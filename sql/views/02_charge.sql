-- The charge for a one-day VaR, as `riskmodels.basel.one_day_charge` states it.
-- Without the day's VaR or a multiplier there is none.
create or replace macro store.one_day_charge(latest, mean, multiplier) as
    case when latest * multiplier is not null then {{ ONE_DAY_CHARGE }} end;

create or replace macro store.over_ten_days(figure) as figure * sqrt({{ HORIZON_DAYS }});

create or replace macro store.charge(latest, mean, multiplier) as
    store.over_ten_days(store.one_day_charge(latest, mean, multiplier));
