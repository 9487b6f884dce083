-- PostgreSQL. Flags the implausible sales of dvf_sales, in properties. A commune with few sales borrows its department's norm.
CREATE TEMP TABLE dvf_flags ON COMMIT DROP AS
WITH commune_norms AS MATERIALIZED ({commune_norms}
), department_norms AS MATERIALIZED ({department_norms}
)
SELECT id_mutation, implausible
FROM (
  SELECT id_mutation, was_flagged, CASE
           WHEN price <= {token_price} THEN 'token price'
           WHEN log_per_m2 - coalesce(near.median, wide.median) > coalesce(near.reach, wide.reach) THEN 'high price per m2'
           WHEN coalesce(near.median, wide.median) - log_per_m2 > coalesce(near.reach, wide.reach) THEN 'low price per m2'
         END AS implausible
  FROM dvf_sales
  LEFT JOIN commune_norms AS near USING (year, department, code_commune)
  LEFT JOIN department_norms AS wide USING (year, department)
) AS judged
WHERE implausible IS NOT NULL OR was_flagged;
ANALYZE dvf_flags;
UPDATE properties SET implausible = dvf_flags.implausible
FROM dvf_flags
WHERE properties.id_mutation = dvf_flags.id_mutation AND properties.implausible IS DISTINCT FROM dvf_flags.implausible
