/** The feed that `init` writes when no source is named: France's national file of addresses. */
export const BAN_FEED = {
  name: 'ban',
  source: 'https://adresse.data.gouv.fr/data/ban/adresses/latest/csv-bal/adresses-france.csv.gz',
  timezone: 'Europe/Paris',
};
