/** Runs a map of tests, and reports how they ended, with `facts`: to the page's server, or else on standard output. */
export async function runAndReport(tests, facts) {
  // Node 20 has no navigator of its own.
  const runtime = globalThis.navigator?.userAgent ?? `Node.js/${process.versions.node} ${process.arch}`;
  const report = { runtime, ...facts, passed: 0, failures: [] };
  for (const [name, run] of tests) {
    try {
      await run();
      report.passed++;
    } catch (error) {
      report.failures.push(`${name}: ${error}`);
    }
  }
  if (globalThis.document) await fetch('/report', { method: 'POST', body: JSON.stringify(report) });
  else console.log(JSON.stringify(report));
}
