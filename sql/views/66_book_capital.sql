-- One row per reported day: the whole book's charges, all for ten days. Columns that end in
-- `var_money` are for one day.
create or replace view book_capital as
with days as (
    select date as as_of, row_number() over (order by date) as day_number
    from store.book_day_versions
    where to_run is null
),

averaged as (
    select
        scenarios.* exclude (equal_weight_var_money),
        equal_weight_var_money[list_position(levels, {{ LEVEL }})] as plain_var,
        avg(store.exact(plain_var)) over last_quarter as mean_plain_var,
        avg(store.exact(stressed_var_money)) over last_quarter as mean_stressed_var_money,
        count(stressed_var_money) over last_quarter as stressed_days
    from store.scenario_day_versions as scenarios
    inner join days using (as_of)
    where to_run is null
    window last_quarter as (
        order by day_number range between {{ AVERAGE_DAYS - 1 }} preceding and current row
    )
),

shortfalls as (
    select
        as_of,
        imcc_money,
        avg(store.exact(imcc_money)) over last_quarter as mean_imcc_money,
        count(imcc_money) over last_quarter as imcc_days,
        stress_start as imcc_start,
        stress_end as imcc_end,
        avg(store.exact(reduced_share)) over last_quarter as reduced_set_share,
        reason as imcc_reason
    from store.imcc_day_versions
    inner join days using (as_of)
    where to_run is null
    window last_quarter as (
        order by day_number range between {{ AVERAGE_DAYS - 1 }} preceding and current row
    )
),

simulated as (
    select as_of, simulated_var_10d_money, simulated_reason
    from store.capital_day_versions
    where to_run is null
),

official as (
    select model, as_of, exceptions, multiplier, is_provisional, var_money, charge_10d_money
    from capital
    where asset = 'BOOK'
),

desk as (
    select as_of, observations, exceptions from desk_backtest where level = {{ LEVEL }}
),

charged as (
    select
        averaged.*,
        model,
        multiplier,
        is_provisional or stressed_days < {{ AVERAGE_DAYS }} as is_provisional,
        charge_10d_money as charge_1996_money,
        store.charge(stressed_var_money, mean_stressed_var_money, multiplier) as stressed_charge,
        official.exceptions,
        store.over_ten_days(var_money) as scaled_var_10d_money,
        stressed_es_10d_money,
        desk.observations as equal_weight_observations,
        desk.exceptions as equal_weight_exceptions,
        {{ TRAFFIC_LIGHTS | map(attribute="multiplier") | list }}::double[] as multipliers,
        {{ TRAFFIC_LIGHTS | map(attribute="frtb_multiplier") | list }}::double[] as frtb_multipliers
    from (from store.report_day_versions where to_run is null)
    inner join averaged using (as_of)
    inner join desk using (as_of)
    left join official using (model, as_of)
)

select
    as_of,
    model,
    multiplier,
    coalesce(is_provisional, true) as is_provisional,
    charge_1996_money,
    {{ RWA_PER_CAPITAL }} * charge_1996_money as rwa_1996_money,
    history_start,
    stress_start,
    stress_end,
    is_stress_given,
    stressed_var_money,
    mean_stressed_var_money,
    stressed_days,
    stressed_charge as stressed_charge_money,
    charge_1996_money + stressed_charge as charge_basel25_money,
    {{ RWA_PER_CAPITAL }} * charge_basel25_money as rwa_basel25_money,
    case
        when stress_reason = '' and charge_1996_money is null
            then 'The official model has no VaR for the book on this day.'
        else stress_reason
    end as stress_reason,
    store.by_exceptions(frtb_multipliers, exceptions) as frtb_multiplier,
    stressed_es_10d_money,
    plain_var as equal_weight_var_money,
    mean_plain_var as equal_weight_mean_var_money,
    equal_weight_observations,
    equal_weight_exceptions,
    store.by_exceptions(multipliers, equal_weight_exceptions) as equal_weight_multiplier,
    store.charge(plain_var, mean_plain_var, equal_weight_multiplier) as equal_weight_charge_money,
    equal_weight_reason,
    scaled_var_10d_money,
    simulated_var_10d_money,
    simulated_reason,
    imcc_money,
    mean_imcc_money,
    imcc_days,
    store.one_day_charge(imcc_money, mean_imcc_money, frtb_multiplier) as imcc_charge_money,
    imcc_start,
    imcc_end,
    reduced_set_share,
    imcc_reason
from charged
left join shortfalls using (as_of)
left join simulated using (as_of);
