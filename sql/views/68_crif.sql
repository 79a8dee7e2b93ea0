-- One row per reported day, position and FRTB risk factor, in the columns of ISDA's Common Risk
-- Interchange Format. A day without a sensitivities charge has none.
create or replace view crif as
with terms as (
    select
        terms.*,
        currency,
        usd_rate,
        risk_class = 'default' as is_default,
        count(distinct bucket) over (partition by as_of, risk_class, name) > 1 as is_mixed
    from store.capital_term_versions as terms
    inner join (from store.capital_day_versions where to_run is null) as days using (as_of)
    inner join standardised_capital using (as_of)
    where terms.to_run is null and approach = 'frtb' and frtb_sensitivities_money is not null
)

select
    as_of,
    coalesce(nullif(desk, ''), 'BOOK') as "Portfolio ID",
    asset as "Trade ID",
    null::varchar as "Variant",
    row_number() over (
        partition by as_of order by desk, asset, risk_class, bucket, name, years
    ) as "Sensitivity ID",
    case risk_class
        when 'equity' then 'EQ_DELTA'
        when 'fx' then 'FX_DELTA'
        when 'rates' then 'GIRR_DELTA'
        else 'DRC_NS'
    end as "RiskType",
    -- Each rating of an index's mix is an issuer of its own.
    case when is_default and is_mixed then name || ' ' || bucket else name end as "Qualifier",
    case risk_class when 'equity' then bucket when 'default' then 'Corporates' end as "Bucket",
    case risk_class when 'rates' then printf('%g', years) end as "Label1",
    case risk_class
        when 'equity' then 'Spot'
        when 'rates' then name
        when 'default' then 'EQUITY'
    end as "Label2",
    amount_money as "Amount",
    currency as "AmountCurrency",
    amount_money * usd_rate as "AmountUSD",
    null::varchar as "Label3",
    case when is_default then as_of + round(365 * years)::integer end as "EndDate",
    case when is_default then upper(bucket) end as "CreditQuality",
    case when not is_default then null when amount_money > 0 then 'L' else 'S' end as "LongShortInd",
    case when is_default then 'N' end as "CoveredBondInd",
    null::varchar as "TrancheThickness"
from terms;
