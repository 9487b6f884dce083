-- PostgreSQL. For each area that has enough built sales, the usual logarithm of the price per m², and how far from it a
-- sale may be: 3.5 standard deviations as the median absolute deviation estimates them, and at least a factor of 2.
SELECT {area}, median, greatest(3.5 * 1.4826 * deviation, ln(2::float8)) AS reach
FROM (
  SELECT {area}, array_agg(log_per_m2) AS logs FROM dvf_sales WHERE log_per_m2 IS NOT NULL
  GROUP BY {area} HAVING count(*) >= 20
) AS areas,
LATERAL (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY log) AS median FROM unnest(logs) AS log) AS middle,
LATERAL (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(log - median)) AS deviation FROM unnest(logs) AS log) AS spread
