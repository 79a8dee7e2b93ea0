-- The incidents that have no explanation, with their age in calendar days at the latest report.
-- An exception is listed from the first report that counted it, so a long backfill adds none.
create or replace view unexplained as
with reports as (
    select max(report_date) as latest, min(exception_dates[1]) as first_counted
    from store.published_versions
    where asset = 'BOOK'
)

select date, kind, desk, measure, amount_money, allowed_money, latest - date as age_days
from incidents
cross join reports
where explained_at is null and date <= latest and (kind != 'exception' or date >= first_counted);
