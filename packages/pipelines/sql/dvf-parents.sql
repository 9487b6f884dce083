-- PostgreSQL. Gives areas the parents that their files did not. A commune's code begins with its department's, whereas
-- only the map tells a department's region.
UPDATE departments
SET region_id = (SELECT min(region_id) FROM regions WHERE ST_Covers(regions.geom, ST_PointOnSurface(departments.geom)))
WHERE coalesce(region_id, '') = '';
UPDATE cities
SET department_id = left(city_id, CASE WHEN left(city_id, 2) IN ('97', '98') THEN 3 ELSE 2 END)
WHERE coalesce(department_id, '') = '';
UPDATE cities
SET region_id = coalesce(
  (SELECT region_id FROM departments WHERE departments.department_id = cities.department_id),
  (SELECT min(region_id) FROM regions WHERE ST_Covers(regions.geom, ST_PointOnSurface(cities.geom)))
)
WHERE coalesce(region_id, '') = ''
