import { writeFileSync } from 'node:fs';
import { OURS, SERVERS } from './catalog.js';
import { median, quantile, ratios } from './statistics.js';

const [WIDTH, LEFT, RIGHT, TOP, ROW] = [680, 150, 60, 44, 30];

/** Draws each server's throughput on small requests as a bar, with a line from its lower to its upper quartile. */
export function drawChart(file, { mean }) {
  if (!mean?.koa) throw new Error('--chart needs plain Koa and the first three loads.');
  const bars = Object.entries(mean)
    .filter(([name]) => name !== 'control')
    .map(([name, rates]) => ({ name, shares: ratios(rates, mean.koa) }))
    .sort((a, b) => median(b.shares) - median(a.shares));
  const scale = (WIDTH - LEFT - RIGHT) / Math.max(...bars.map(({ shares }) => quantile(shares, 0.75)));
  const height = TOP + bars.length * ROW + 10;

  const rows = bars.map(({ name, shares }, index) => {
    const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => Math.round(quantile(shares, share) * scale));
    return `<g transform="translate(${LEFT} ${TOP + index * ROW})">
  <text x="-10" y="15" text-anchor="end">${SERVERS[name].label}</text>
  <rect width="${middle}" height="20" fill="${name === OURS ? '#2f81f7' : '#b6bec8'}"/>
  <path d="M${low} 10H${high}" stroke="#1f2328"/>
  <text x="${high + 8}" y="15">${median(shares).toFixed(2)}</text>
</g>`;
  });
  writeFileSync(
    file,
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="13" fill="#1f2328">
<rect width="${WIDTH}" height="${height}" fill="#fff"/>
<text x="16" y="26" font-weight="bold">Small JSON requests per second, as a share of plain Koa with no router</text>
${rows.join('\n')}
</svg>
`,
  );
}
