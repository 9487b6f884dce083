-- PostgreSQL. One row a sale, from rows that have all the parcels of its sales. A sale has the year, the department
-- and the commune of its lowest parcel. Its city is that commune by code, or else by where that parcel lies.
CREATE TEMP TABLE dvf_sales ON COMMIT DROP AS
WITH parcels AS (
  SELECT parcels.*, city_id, NOT ST_Covers(cities.geom, parcels.geom) AS is_outside
  FROM {rows} AS parcels LEFT JOIN {cities} AS cities ON city_id = code_commune
  OFFSET 0 -- Keeps the polygons out of the sort.
), sales AS (
  SELECT DISTINCT ON (id_mutation COLLATE "C")
         id_mutation, id_parcelle, date_mutation, valeur_fonciere AS price, code_commune, city_id, geom,
         sum(surface_reelle_bati) OVER sale AS built, sum(surface_terrain) OVER sale AS land,
         count(*) FILTER (WHERE is_outside) OVER sale AS outside, count(implausible) OVER sale > 0 AS was_flagged
  FROM parcels
  WINDOW sale AS (
    PARTITION BY id_mutation COLLATE "C" ORDER BY id_parcelle COLLATE "C"
    ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
  )
  ORDER BY id_mutation COLLATE "C", id_parcelle COLLATE "C"
)
SELECT id_mutation, {year} AS year, {department} AS department, code_commune, date_mutation, price, built, land, outside, was_flagged,
       coalesce(city_id, (SELECT min(city_id) FROM {cities} AS cities WHERE ST_Covers(cities.geom, sales.geom))) AS city_id,
       CASE WHEN price > {token_price} AND built > 0 THEN ln(price) - ln(built) END AS log_per_m2
FROM sales WHERE {is_wanted};
ANALYZE dvf_sales (year, department, code_commune, city_id, price, was_flagged)
