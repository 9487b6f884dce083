# The feeds that the master runs. See docs/reference/feeds.md.
feeds:
  ban:
    store: ${BALISE_STORE}
    source: https://adresse.data.gouv.fr/data/ban/adresses/latest/csv-bal/adresses-france.csv.gz
    schedule: '0 7 * * *'
    timezone: Europe/Paris
    notify: ${HOOK_URL}
