import assert from 'node:assert/strict';
import { writeFiles } from '../../support/folder.js';
import { commandsOf, filesOf, readPage, transcriptOf } from './page.js';
import { replay, serving, shell, startProject } from './project.js';

describe('the tutorial', function () {
  this.timeout(300_000);
  const page = readPage('docs/tutorial.md');
  const steps = page.split(/^## /m).slice(1);
  let project: string;

  before(() => void (project = startProject(page)));

  for (const step of steps) {
    it(`compiles and answers as shown in step ${step.split('\n', 1)[0]}`, async () => {
      writeFiles(project, filesOf(step));
      const commands = step === steps[0] ? [] : commandsOf(step);
      for (const command of commands.filter((line) => line !== 'npm start')) {
        const printed = shell(project, command);
        if (command === 'npm test') assert.match(printed, /\bpass [1-9]/);
      }
      shell(project, 'npx tsc --noEmit');
      if (transcriptOf(step).length === 0) return;
      const start = commands.includes('npm start') ? 'npm start' : 'npm run dev';
      await serving(project, start, ({ port }) => replay(step, project, port));
    });
  }

  it('is right that the compiler refuses a parameter of the wrong type', () => {
    const notes = filesOf(page)['src/notes.ts']!;
    writeFiles(project, { 'src/notes.ts': notes.replace('q: string', 'q: number').replace('(q)', '(`${q}`)') });
    assert.throws(() => shell(project, 'npm run build'), /src\/notes\.ts.*error TS/);
  });
});
