-- PostgreSQL. An empty table of statistics for one level. {area} is city, department or region, and {areas} its table.
CREATE TABLE IF NOT EXISTS properties_{areas}_stats (
  {area}_id text PRIMARY KEY, {area}_name text, nb_transactions integer,
  prix_moyen numeric, prix_median numeric, prix_min numeric, prix_max numeric, prix_m2_moyen numeric,
  surface_bati_moyenne numeric, surface_terrain_moyenne numeric,
  premiere_transaction date, derniere_transaction date, densite_transactions_km2 double precision
);
-- Apart, since the table may have been made without them.
ALTER TABLE properties_{areas}_stats
  ADD IF NOT EXISTS nb_transactions_plausibles integer,
  ADD IF NOT EXISTS prix_moyen_plausible numeric,
  ADD IF NOT EXISTS prix_median_plausible numeric,
  ADD IF NOT EXISTS prix_min_plausible numeric,
  ADD IF NOT EXISTS prix_max_plausible numeric,
  ADD IF NOT EXISTS prix_m2_moyen_plausible numeric;
TRUNCATE properties_{areas}_stats;
INSERT INTO dvf_areas SELECT '{area}', {area}_id, name, ST_Area(geom::geography) / 1e6 FROM {areas}
