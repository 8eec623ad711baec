// Regenerates each JSON file of test/reference from the R script of the same name.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';

const folder = 'test/reference';
for (const name of readdirSync(folder).filter((file) => file.endsWith('.json'))) {
  const script = `${folder}/${name.replace(/json$/, 'R')}`;
  if (existsSync(script)) execFileSync('Rscript', [script], { stdio: 'inherit' });
}
