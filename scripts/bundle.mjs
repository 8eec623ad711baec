// Bundles src to dist, as tsdown.config.js says. Its own command prints a banner, and on Node 20 a warning.
import { build } from 'tsdown';

await build({ logLevel: 'warn' });
