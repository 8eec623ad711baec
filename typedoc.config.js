import { Converter } from 'typedoc';

/** Names each entry as it is imported. */
function nameEntries(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    for (const entry of project.children) entry.name = `tfjs-glm/${entry.name}`.replace('/index', '');
  });
}

export default {
  // The built declarations are what users get: what is marked @internal is gone from them.
  entryPoints: ['dist/index.d.ts', 'dist/csv.d.ts', 'dist/plot.d.ts', 'dist/webgpu.d.ts'],
  tsconfig: 'tsconfig.docs.json',
  out: 'docs/api',
  readme: 'none',
  plugin: [nameEntries, 'typedoc-plugin-missing-exports'],
  internalModule: 'not exported',
  excludeExternals: true,
  disableSources: true,
  // A comment that opens with a shape, as in "[p]: the names", would be taken for a link to a file.
  validation: { invalidPath: false },
  treatWarningsAsErrors: true,
};
