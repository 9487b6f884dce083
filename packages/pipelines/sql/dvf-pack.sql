-- PostgreSQL. Keeps what the statistics need of dvf_sales, so that a later run need not read the other years' parcels.
-- `priced` is laid out as figures.ts reads it. Its order is fixed, so that sums of floats never depend on the run.
INSERT INTO dvf_packed_sales (year, department, city_id, sales, implausible, outside, priced)
SELECT year, department, city_id, count(*), count(implausible), sum(outside),
       string_agg(
         float8send(price) || float8send(coalesce(built, 0)) || float8send(coalesce(land, 0))
           || int4send(coalesce(date_mutation - DATE '0001-01-01' + 1, 0)) || boolsend(implausible IS NULL),
         '' ORDER BY id_mutation COLLATE "C"
       ) FILTER (WHERE price > 0)
FROM dvf_sales LEFT JOIN dvf_flags USING (id_mutation)
GROUP BY year, department, city_id
