import { describe, expect, test } from '@jest/globals';
import { Table, wholeOf } from '#core';
import { SURE } from '#query/search/fit/costs';
import { readEnvelope } from '#query/search/fit/envelope';
import { writtenAt } from '#query/search/fit/fit';
import { Labeller } from '#query/search/fit/label';
import { fitRows } from '#query/search/fit/rows';

const COLUMNS = [
  'numero',
  'suffixe',
  'voie_nom',
  'commune_nom',
  'commune_insee',
  'lieudit_complement_nom',
  'commune_deleguee_nom',
];

/** How a text fits one row, which is given as its cells with `;` between them. */
function fit(text: string, row: string, label: string[] | null = null) {
  const cells = row.split(';');
  const table = Table.of(COLUMNS, [COLUMNS.map((_, i) => cells[i] ?? null)]);
  const labeller = new Labeller(label, COLUMNS);
  const envelope = readEnvelope(text, labeller.lexicon);
  const found = fitRows(envelope, wholeOf(table), labeller).at(0)?.fit;
  return found && { isClose: found.cost <= SURE, unmatched: writtenAt(envelope, found.unmatched) };
}

const SIAM = '12;;Rue de Siam;Brest;29019';
const ROUSSEAU = '5;;Rue Jean-Jacques Rousseau;Paris 1er Arrondissement;75101';

describe('a text that is the address', () => {
  test.each([
    ['M. Dupont, Bât B 3e étage, 12 rue de Siam BP 45 29 200 Brest', SIAM, 'M Dupont Bât B 3e étage BP 45'],
    ['DUPONT JEAN 12 R SIAM B.P. 8 29200 BREST CEDEX 2 FRANCE', SIAM, 'DUPONT JEAN B P 8 CEDEX 2'],
    ['Appt 14 12 rue de Siam, Brest', SIAM, 'Appt 14'],
    ['12 rue de Siam Résidence du Port 29200 Brest', SIAM, 'Résidence Port'],
    ['12 rue de Siam, Brest, Bretagne', SIAM, 'Bretagne'],
    ['12 rue de Siam 29200 Brest Finistère FR 02 98 00 00 00', SIAM, '02 98 00 00 00'],
    ['12 rue de Paris 97400 St Denis La Réunion', '12;;Rue de Paris;Saint-Denis;97411', ''],
    ['5 rue JJ Rousseau 75039 Paris cedex 01', ROUSSEAU, '75039 cedex'],
    ['4 RD 205 Brest', '4;;Route Départementale 205;Brest;29019', ''],
    ['2 Grande Rue Brest', '2;;Grande Rue;Brest;29019', ''],
    ['12-14 rue de Siam Brest', SIAM, ''],
    ['12 et 14, rue de Siam, Brest', SIAM, ''],
    ['12 avenue de Siam Brest', SIAM, 'avenue'],
    ['Brest, rue de Siam n° 12', SIAM, ''],
    ['12 rue de Siam (29)', SIAM, ''],
    ['5 rue JJ Rousseau 75001 Paris', ROUSSEAU, ''],
    ['5 rue J.-J. Rousseau, Paris Ier', ROUSSEAU, ''],
    ['3 rue Lecourbe Paris XV', '3;;Rue Lecourbe;Paris;75115', ''],
    ['3 rue Lecourbe Paris 15ème', '3;;Rue Lecourbe;Paris;75056', '15'],
    ['11 rue du 11 novembre Brest', '11;;Rue du Onze Novembre;Brest;29019', ''],
    ['2 place du dix-neuf mars Brest', '2;;Place du 19 Mars 1962;Brest;29019', ''],
    ['2 rue du 8 mai 45 Brest', '2;;Rue du 8 Mai 1945;Brest;29019', ''],
    ['2 rue Belle Vue Brest', '2;;Rue Bellevue;Brest;29019', ''],
    ['2 av du Gal de Gaulle Brest', '2;;Avenue de Gaulle;Brest;29019', 'Gal'],
    ['8 chemin du Moulin, La Barre, 1330 Kerbalise', '8;;Chemin du Moulin;Kerbalise;01900;La Barre', ''],
    ['39 lieu-dit Le Rocher', '39;;Le Rocher;Kerbalise;01900', ''],
    ['lieu-dit Le Rocher, Kerbalise', '99999;;Le Rocher;Kerbalise;01900', ''],
    ['4 rue du Port, Ancienneville', '4;;Rue du Port;Kerbalise;29900;;Ancienneville', ''],
    ['1 cours Napoléon 20000 Ajaccio', '1;;Cours Napoléon;Ajaccio;2A004', ''],
    ['3 R rue du Port', '3;r;Rue du Port;Brest;29019', ''],
  ])('%s', (text, row, unmatched) => {
    expect(fit(text, row)).toEqual({ isClose: true, unmatched: unmatched.split(' ').filter(Boolean) });
  });
});

describe('a near miss looks like one', () => {
  test.each([
    ['12 bis rue de Siam Brest', SIAM, 'bis'],
    ['14 rue de Siam Brest', SIAM, '14'],
    ['10-12 rue de Siam Brest', SIAM, ''],
    ['rue de Siam Brest', SIAM, ''],
    ['Appt 12 rue de Siam Brest', SIAM, 'Appt 12'],
    ['12 rue de Siam Quimper', SIAM, 'Quimper'],
    ['12 rue de Siam Résidence du Port Quimper', SIAM, 'Résidence Port Quimper'],
    ['Quimper, 12 rue de Siam', SIAM, 'Quimper'],
    ['12 rue de Siam 56100', SIAM, '56100'],
    ['12 rue de Siam Prolongée Brest', SIAM, 'Prolongée'],
    ['12 lotissement de Siam Brest', SIAM, 'lotissement'],
    ['12 rue de Siam Brest', '12;bis;Rue de Siam;Brest;29019', ''],
    ['2 rue Jean Moulin Brest', '2;;Rue du Moulin;Brest;29019', 'Jean'],
    ['2 rue du Moulin Brest', '2;;Rue Jean Moulin;Brest;29019', ''],
    ['2 rue du Bac Brest', '2;;Rue du Lac;Brest;29019', ''],
    ['2 rue du Port Bourg-lès-Valence', '2;;Rue du Port;Valence;26362', 'Bourg'],
    ['2 rue du Port Rennes', '2;;Rue du Port;Rennes-le-Château;11309', ''],
    ['5 rue JJ Rousseau Paris XV', ROUSSEAU, 'XV'],
    ['5 rue JJ Rousseau 75015 Paris', ROUSSEAU, '75015'],
    ['3 rue Péri 54000 Nancy', '3;;Rue Péri;Vandœuvre-lès-Nancy;54547', ''],
    ['12 rue de Paris Saint-Denis (93)', '12;;Rue de Paris;Saint-Denis;97411', '93'],
    ['12 rue de Lyon Marseille', '12;;Rue de Marseille;Lyon;69123', ''],
    ['3 rue Sainte-Martine Brest', '3;;Rue Saint-Martin;Brest;29019', ''],
    ['12 place de Siam Brest', SIAM, 'place'],
    ['Studio 12, rue de Siam Brest', SIAM, 'Studio 12'],
    ['3 rue Foch et 12 rue de Siam Brest', SIAM, '3 rue Foch'],
    ['8 chemin du Moulin, Le Bois, Kerbalise', '8;;Chemin du Moulin;Kerbalise;01900;La Barre', 'Bois'],
  ])('%s', (text, row, unmatched) => {
    expect(fit(text, row)).toEqual({ isClose: false, unmatched: unmatched.split(' ').filter(Boolean) });
  });

  test.each(['12 rue du Port Brest', 'M. Dupont', '%', '99 Brest'])('%s is not even that', (text) => {
    expect(fit(text, SIAM)).toBeUndefined();
  });

  test('the kind of way alone does not name Grande Rue', () => {
    expect(fit('3 rue Foch Brest', '3;;Grande Rue;Brest;29019')).toBeUndefined();
  });

  test('the name of the commune is not taken for a street of that name', () => {
    expect(fit('8 rue Foch Mont-Bonvillers', '8;;Rue de Bonvillers;Mont-Bonvillers;54084')).toBeUndefined();
  });
});

test('a profile’s own label is words in any order, with no abbreviations', () => {
  const row = ';;Avenue de l’Église';
  expect(fit('église de l avenue', row, ['voie_nom'])).toEqual({ isClose: true, unmatched: [] });
  expect(fit('av de l église', row, ['voie_nom'])).toEqual({ isClose: false, unmatched: ['av'] });
});
