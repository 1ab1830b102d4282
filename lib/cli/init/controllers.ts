/** The ways to write a controller, by the name that `--style` takes. The first is the default. */
export const STYLES = ['standard', 'experimental', 'routes'] as const;
export type Style = (typeof STYLES)[number];

const SCHEMAS = `\
import { z } from 'zod';

// RequestBody checks a request against its schema. ResponseBody sends only the fields that its schema has.
const NewBook = z.object({ title: z.string().min(1), year: z.int() });
const Book = z.object({ id: z.int(), ...NewBook.shape });`;

const ROUTES = `\
import { Int, PathVariable, RequestBody, ResponseBody, ResponseEntity, routes } from 'koa-webmvc';
${SCHEMAS}

const shelf: z.infer<typeof Book>[] = [];

export const books = routes('/books')
  .get('/', () => shelf, ResponseBody([Book]))
  // ResponseEntity.of answers 404 if there is no such book.
  .get('/{id}', [PathVariable('id', Int)], (id) => ResponseEntity.of(shelf[id - 1]), ResponseBody(Book))
  .post(
    '/',
    [RequestBody(NewBook)],
    (fields) => {
      const book = { id: shelf.length + 1, ...fields };
      shelf.push(book);
      return ResponseEntity.created(\`/books/\${book.id}\`, book);
    },
    ResponseBody(Book),
  );
`;

/** The sample controller's source, and the name that it exports. */
export function controller(style: Style): { name: string; source: string } {
  if (style === 'routes') return { name: 'books', source: ROUTES };
  const method = (name: string, declaration: string, parameter: string): string =>
    style === 'standard' ? `@Args(${declaration})\n  ${name}(${parameter})` : `${name}(@${declaration} ${parameter})`;
  const source = `\
import {${style === 'standard' ? '\n  Args,' : ''}
  GetMapping,
  Int,
  PathVariable,
  PostMapping,
  RequestBody,
  ResponseBody,
  ResponseEntity,
  RestController,
} from 'koa-webmvc';
${SCHEMAS}

@RestController('/books')
export class Books {
  readonly #shelf: z.infer<typeof Book>[] = [];

  @GetMapping()
  @ResponseBody([Book])
  list() {
    return this.#shelf;
  }

  @GetMapping('/{id}')
  @ResponseBody(Book)
  ${method('show', "PathVariable('id', Int)", 'id: number')} {
    return ResponseEntity.of(this.#shelf[id - 1]); // 404 if there is no such book
  }

  @PostMapping()
  @ResponseBody(Book)
  ${method('create', 'RequestBody(NewBook)', 'fields: z.infer<typeof NewBook>')} {
    const book = { id: this.#shelf.length + 1, ...fields };
    this.#shelf.push(book);
    return ResponseEntity.created(\`/books/\${book.id}\`, book);
  }
}
`;
  return { name: 'Books', source };
}
