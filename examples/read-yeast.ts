// RNA-seq counts of yeast from the Barton group's profDGE48 (University of Dundee). data/yeast-counts.LICENSE has the terms.
import { readFileSync } from 'node:fs';

/** The genes whose mean count is at least 5, in three samples of the wild type and three that lack the gene SNF2. */
export function readYeast(): { genes: string[]; samples: string[]; counts: number[][] } {
  const text = readFileSync(new URL('data/yeast-counts.tsv', import.meta.url), 'utf8');
  const [[, ...samples], ...lines] = text
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  const kept = lines.filter(([, ...cells]) => cells.reduce((sum, cell) => sum + Number(cell), 0) >= 5 * samples.length);
  return { genes: kept.map(([gene]) => gene), samples, counts: kept.map(([, ...cells]) => cells.map(Number)) };
}
