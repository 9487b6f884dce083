-- PostgreSQL. Writes one level's statistics from dvf_figures, whose numbers have the 15 digits that a float is sure of.
-- The values are in the order of columnsOf, in statistics.ts.
INSERT INTO properties_{areas}_stats ({columns})
SELECT id, name, sales, round(mean, 2), round(median, 2), round(lowest, 2), round(highest, 2), round(per_m2, 2),
       round(built, 2), round(land, 2), DATE '0001-01-01' + (first_day - 1), DATE '0001-01-01' + (last_day - 1), sales / nullif(km2, 0),
       plausible_sales, round(plausible_mean, 2), round(plausible_median, 2), round(plausible_lowest, 2),
       round(plausible_highest, 2), round(plausible_per_m2, 2)
FROM dvf_figures JOIN dvf_areas USING (level, id)
WHERE level = '{area}'
