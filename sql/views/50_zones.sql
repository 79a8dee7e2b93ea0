-- One row per forecast: the exceptions dated up to and including `as_of`, over the
-- asset's last 250 returns. Zones and multipliers exist at 99% only.
{% macro zones(forecasts, backtest, days) %}
with counted as (
    select
        forecasts.asset,
        model,
        level,
        as_of,
        count(is_exception) over last_year as observations,
        count(*) filter (is_exception) over last_year as hypothetical_exceptions,
        count(is_actual_exception) over last_year as actual_observations,
        count(*) filter (is_actual_exception) over last_year as actual_exceptions
    from {{ forecasts }} as forecasts
    left join {{ backtest }} as backtest using (asset, model, level, as_of)
    inner join {{ days }} as days on forecasts.asset = days.asset and as_of = days.date
    window last_year as (
        partition by forecasts.asset, model, level
        order by return_number
        range between {{ BACKTEST_DAYS }} preceding and 1 preceding
    )
),

larger as (
    select
        asset,
        model,
        level,
        as_of,
        observations,
        greatest(hypothetical_exceptions, actual_exceptions) as exceptions,
        hypothetical_exceptions,
        case when actual_observations > 0 then actual_exceptions end as actual_exceptions
    from counted
),

lights (exceptions, zone, multiplier, frtb_multiplier) as (
    values
    {%- for light in TRAFFIC_LIGHTS %}
        (
            {{ loop.index0 }},
            '{{ light.zone }}',
            {{ light.multiplier }}::double,
            {{ light.frtb_multiplier }}::double
        ),
    {%- endfor %}
)

select
    asset,
    model,
    level,
    as_of,
    observations,
    larger.exceptions,
    -- A short record has no zone, unless it is red already: more days cannot undo that.
    case when observations = {{ BACKTEST_DAYS }} or zone = 'red' then zone end as zone,
    multiplier,
    frtb_multiplier,
    hypothetical_exceptions,
    actual_exceptions
from larger
left join lights
    on level = {{ LEVEL }}
    and lights.exceptions = least(larger.exceptions, {{ TRAFFIC_LIGHTS | length - 1 }})
{% endmacro %}
create or replace view zones as {{ zones("forecasts", "backtest", "store.days") }};
