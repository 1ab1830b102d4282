import {
  Args,
  DeleteMapping,
  GetMapping,
  Int,
  PathVariable,
  PostMapping,
  PutMapping,
  RequestBody,
  RequestParam,
  ResponseEntity,
  ResponseStatus,
  RestController,
} from 'koa-webmvc';
import { z } from 'zod';

const NewBook = z.object({ title: z.string().min(1), year: z.int() });
type NewBook = z.infer<typeof NewBook>;
type Book = NewBook & { id: number };

@ResponseStatus(404, 'There is no such book.')
class NoSuchBook extends Error {}

@RestController('/books')
export class Books {
  readonly #books = new Map<number, Book>();
  #lastId = 0;

  @GetMapping()
  @Args(RequestParam('year', Int, { required: false }))
  list(year: number | undefined): Book[] {
    return [...this.#books.values()].filter((book) => year === undefined || book.year === year);
  }

  @GetMapping('/{id}')
  @Args(PathVariable('id', Int))
  show(id: number): Book {
    const book = this.#books.get(id);
    if (!book) throw new NoSuchBook();
    return book;
  }

  @PostMapping()
  @Args(RequestBody(NewBook))
  create(fields: NewBook): ResponseEntity<Book> {
    const book = { id: ++this.#lastId, ...fields };
    this.#books.set(book.id, book);
    return ResponseEntity.created(`/books/${book.id}`, book);
  }

  @PutMapping('/{id}')
  @Args(PathVariable('id', Int), RequestBody(NewBook))
  replace(id: number, fields: NewBook): Book {
    return Object.assign(this.show(id), fields);
  }

  @DeleteMapping('/{id}')
  @ResponseStatus(204)
  @Args(PathVariable('id', Int))
  remove(id: number): void {
    if (!this.#books.delete(id)) throw new NoSuchBook();
  }
}
