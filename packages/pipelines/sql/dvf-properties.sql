-- DuckDB. One row a sale and parcel, from the view `rows`, where a sale has a row per building unit and land use.
WITH built AS (
  -- A unit is repeated for each disposition and land use. Rows that are identical within one of those are separate units.
  SELECT id_mutation, id_parcelle, sum(surface_reelle_bati * units) AS surface_reelle_bati
  FROM (
    SELECT id_mutation, id_parcelle, type_local, surface_reelle_bati, nombre_pieces_principales, lot1_numero, max(twins) AS units
    FROM (
      SELECT id_mutation, id_parcelle, type_local, surface_reelle_bati, nombre_pieces_principales, lot1_numero,
             numero_disposition, code_nature_culture, code_nature_culture_speciale, surface_terrain, count(*) AS twins
      FROM rows GROUP BY ALL
    )
    GROUP BY ALL
  )
  GROUP BY ALL
), land AS (
  SELECT id_mutation, id_parcelle, sum(surface_terrain) AS surface_terrain
  FROM (SELECT DISTINCT id_mutation, id_parcelle, code_nature_culture, code_nature_culture_speciale, surface_terrain FROM rows)
  GROUP BY ALL
), first_rows AS (
  FROM rows WHERE place IN (SELECT min(place) FROM rows GROUP BY id_mutation, id_parcelle)
)
SELECT id_mutation, id_parcelle, date_mutation, code_postal, code_commune, nom_commune, nature_mutation, valeur_fonciere,
       built.surface_reelle_bati, land.surface_terrain, 'SRID=4326;POINT(' || longitude || ' ' || latitude || ')' AS geom
FROM first_rows JOIN built USING (id_mutation, id_parcelle) JOIN land USING (id_mutation, id_parcelle)
