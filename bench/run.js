import { checkAnswers } from './harness/agreement.js';
import { LOADS, SERVERS } from './harness/catalog.js';
import { printEnvironment } from './harness/environment.js';
import { HELP, parseOptions } from './harness/options.js';
import { prepare } from './harness/prepare.js';
import { pin } from './harness/processes.js';
import { progress } from './harness/report.js';
import { printVerdicts } from './harness/verdicts.js';
import { SECTIONS } from './sections/index.js';

async function check({ servers }) {
  for (const name of servers) {
    await checkAnswers({ ...SERVERS[name], routes: LOADS.routes.routes });
    progress(`${SERVERS[name].label} gives the expected answers.`);
  }
}

async function measure(options) {
  printEnvironment();
  pin(process.pid, 'client');
  const targets = [];
  for (const name of options.sections) {
    const { needs, loads, defaults, run } = SECTIONS[name];
    if (needs && !needs.some((server) => options.servers.includes(server))) {
      progress(`Skipping ${name}, which needs ${needs.join(' or ')}.`);
      continue;
    }
    const { rounds = defaults.rounds, seconds = defaults.seconds } = options;
    targets.push(
      ...(await run({ ...options, rounds, seconds, loads: options.loads.filter((load) => loads?.includes(load)) })),
    );
  }
  if (targets.length) printVerdicts(targets);
  progress(`Finished in ${Math.round(process.uptime())} s.`);
}

// Leaving through process.exit() lets the harness end the processes that it started.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

try {
  const options = parseOptions(process.argv.slice(2));
  if (options.help) {
    console.log(HELP);
  } else {
    prepare(options.servers);
    await (options.check ? check(options) : measure(options));
  }
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
