import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

function errorsOf(style: string): string {
  const project = fileURLToPath(new URL(`type-errors/tsconfig.${style}.json`, import.meta.url));
  return spawnSync('npx', ['tsc', '-p', project], { encoding: 'utf8' }).stdout;
}

/** Each error's line, with what it says of the parameter. */
const findings = (errors: string) =>
  [...errors.matchAll(/\((\d+),\d+\): error TS127[01]: [^']*'\{ (.*?); \}'/g)].map(
    ([, line, text]) => `${line} ${text}`,
  );

describe("the compiler's error for a wrong parameter", function () {
  this.timeout(60_000);

  it('says which it is, what it is given and what it declares, with @Args and in a table', () => {
    const errors = errorsOf('standard');
    assert.deepEqual(findings(errors), [
      '6 parameter: 1; isGiven: number; butDeclares: string',
      '9 parameter: 2; isGiven: string | undefined; butDeclares: string',
      '12 parameter: 2; isGiven: "nothing"; butDeclares: Date',
      '15 parameter: 1; isGiven: number; butDeclares: boolean',
      '18 parameter: 3; isGiven: { name: string; } | undefined; butDeclares: { name: string; }',
      '21 parameter: 1; isGiven: number | undefined; butDeclares: number',
    ]);
    assert.match(errors, /\(25,\d+\).*Types of parameters 'id' and.*Type 'number' is not assignable to type 'string'/s);
    assert.equal(errors.match(/error TS/g)!.length, 7);
  });

  it('says the same with parameter decorators', () => {
    assert.deepEqual(findings(errorsOf('experimental')), [
      '6 parameter: 1; isGiven: number; butDeclares: string',
      '8 parameter: 2; isGiven: string | undefined; butDeclares: string',
      '10 parameter: 1; isGiven: string; butDeclares: number',
      '12 parameter: 1; isGiven: number; butDeclares: string',
    ]);
  });
});

describe("the compiler's error for a wrong result in a table", function () {
  this.timeout(60_000);

  it('ends with the field that is missing', () => {
    const errors = errorsOf('results')
      .trim()
      .split(/\n(?=\S)/);
    assert.equal(errors.length, 4);
    for (const error of errors) assert.match(error, /\n +Property 'title' is missing in .*$/);
  });
});
