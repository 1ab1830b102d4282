import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { events, header } from './client.mjs';

export const readLines = (name: string) =>
  readFileSync(new URL(name, import.meta.url), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** Defines a test for each recorded case. `newVisitor` gives a function that sends its steps, and keeps their cookies. */
export function replayCases(newVisitor: () => (step: any) => Promise<any>): void {
  for (const { group, steps } of readLines('cases.jsonl')) {
    it(`${group}: ${steps[0].request} ${JSON.stringify(steps[0].headers ?? {})}`, async () => {
      const send = newVisitor();
      for (const step of steps) {
        const { expect } = step;
        const answer = await send(step);
        assert.equal(answer.status, expect.status, answer.text);
        for (const [name, value] of Object.entries(expect.headers ?? {}))
          assert.equal(header(answer, name), value, name);
        if ('json' in expect) assert.deepEqual(JSON.parse(answer.text), expect.json);
        if ('text' in expect) assert.equal(answer.text, expect.text);
        if ('events' in expect) assert.deepEqual(events(answer.text), expect.events);
        if ('mentions' in expect) assert.ok(answer.text.includes(expect.mentions), answer.text);
        if ('hides' in expect) assert.ok(!answer.text.includes(expect.hides), answer.text);
      }
    });
  }
}
