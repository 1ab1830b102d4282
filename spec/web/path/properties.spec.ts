import assert from 'node:assert/strict';
import fc from 'fast-check';
import { StartupError } from 'koa-webmvc';
import { PathIndex } from '../../../lib/web/path/path-index.js';
import { PathPattern } from '../../../lib/web/path/path-pattern.js';
import { RequestPath } from '../../../lib/web/path/request-path.js';
import { compileGlob } from '../../../lib/web/path/segment-matcher.js';

const RUNS = { seed: 7, numRuns: 2000 };
const listOf = (pieces: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength });
const textOf = (pieces: string[], maxLength: number) => listOf(pieces, maxLength).map((parts) => parts.join(''));

/** Gives each `{` a name of its own. */
const withNames = (pattern: string) => pattern.replace(/\{\*?/g, (brace, index) => `${brace}v${index}`);

describe('patterns, for any input', () => {
  it('parse, or are refused as INVALID_PATTERN', () => {
    const property = fc.property(textOf([...Array.from('/{}*?:\\[]()%.a1é😀'), '{a}', '{b:', '%2F'], 10), (text) => {
      let pattern;
      try {
        pattern = new PathPattern(text);
      } catch (error) {
        assert.ok(error instanceof StartupError);
        return assert.equal(error.problems[0]!.code, 'INVALID_PATTERN');
      }
      assert.deepEqual(new PathPattern(pattern.text).segments, pattern.segments);
    });
    fc.assert(property, RUNS);
  });

  it('match a segment as the regular expression does', () => {
    const sources = {
      a: 'a',
      '-': '-',
      '😀': '😀',
      '?': '.',
      '*': '.*',
      '{}': '(.*)',
      '{:[ab]+}': '([ab]+)',
      '{:a*}': '(a*)',
      '{:.+}': '(.+)',
    };
    const tokens = listOf(Object.keys(sources), 5).filter((list) => !list.join('').includes('**'));
    const property = fc.property(
      tokens,
      fc.array(textOf(Array.from('aab-😀'), 7), { minLength: 10 }),
      (list, texts) => {
        const pattern = new PathPattern(withNames(list.join('')));
        const regex = new RegExp(`^${list.map((token) => sources[token]).join('')}$`, 'u');
        for (const text of texts) {
          const variables = pattern.match([text]);
          assert.deepEqual(variables && Object.values(variables), regex.exec(text)?.slice(1), text);
        }
      },
    );
    fc.assert(property, RUNS);
  });

  it('match a path as the regular expression does', () => {
    const sources = { a: '/a', b: '/b', '*': '/[^/]*', '{}': '/[^/]+', '**': '(?:/[^/]*)*' };
    const property = fc.property(listOf(Object.keys(sources), 5), listOf(['a', 'b'], 6), (list, path) => {
      const regex = new RegExp(`^${list.map((segment) => sources[segment]).join('')}$`);
      assert.equal(
        new PathPattern(withNames(list.join('/'))).match(path) !== undefined,
        regex.test(`/${path.join('/')}`),
      );
    });
    fc.assert(property, RUNS);
  });

  it('match a glob as the regular expression does', () => {
    const property = fc.property(
      textOf(Array.from('ab*'), 5),
      fc.string({ unit: fc.constantFrom('a', 'b'), maxLength: 5 }),
      (glob, text) => {
        assert.equal(compileGlob(glob)(text), new RegExp(`^${glob.replaceAll('*', '.*')}$`).test(text));
      },
    );
    fc.assert(property, RUNS);
  });
});

describe('the index of patterns', () => {
  const segments = ['a', 'ab', 'a.x', '*', '**', 'a*', '*.x', '?b', 'a*a', '{}', '{:[ab]+}', '{}-{}', 'a{}.x'];
  const pattern = fc
    .tuple(listOf(segments, 3), fc.constantFrom('', '', '', '/', '/{*}'))
    .map(([list, end]) => withNames(`/${list.join('/')}${end}`));
  const path = listOf(['a', 'b', 'ab', 'aa', 'a.x', 'a-b', ''], 4).map((list) => new RequestPath(`/${list.join('/')}`));
  const indexOf = (patterns: PathPattern[]) => {
    const index = new PathIndex<string>();
    for (const each of patterns) index.add(each, each.text);
    return index;
  };

  it('finds what a scan of all patterns finds, each once, in whatever order they were added', () => {
    const property = fc.property(
      fc.uniqueArray(pattern, { minLength: 15, maxLength: 30 }),
      fc.array(path, { minLength: 10 }),
      (texts, paths) => {
        const patterns = texts.map((text) => new PathPattern(text));
        const [index, reversed] = [indexOf(patterns), indexOf(patterns.toReversed())];
        for (const request of paths) {
          const scanned = patterns.filter((each) => each.match(request.segments)).map(({ text }) => text);
          const found = index.candidates(request).filter((entry) => entry.pattern.match(request.segments));
          assert.deepEqual(found.map(({ value }) => value).sort(), scanned.sort());
          assert.equal(index.best(request) !== undefined, scanned.length > 0);
          assert.equal(index.best(request)?.value, reversed.best(request)?.value);
        }
      },
    );
    fc.assert(property, { ...RUNS, numRuns: 200 });
  });

  it('offers only the pattern that fits among thousands of like ones', () => {
    const forms = ['/r#/{id}', '/{tenant}/x/r#', '/**/r#.x', '/files/*.r#'];
    const index = indexOf(
      Array.from({ length: 4000 }, (_, n) => new PathPattern(forms[n % 4]!.replace('#', String(n)))),
    );
    for (const raw of ['/r40/1', '/acme/x/r41', '/a/b/r42.x', '/files/a.r43']) {
      assert.equal(index.candidates(new RequestPath(raw)).length, 1, raw);
    }
  });
});
