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
  ResponseBody,
  ResponseEntity,
  ResponseStatus,
  RestController,
} from 'koa-webmvc';
import { z } from 'zod';

// RequestBody checks a request against its schema. ResponseBody sends only the fields that its schema has.
const NewBook = z.object({ title: z.string().min(1), year: z.int() });
type NewBook = z.infer<typeof NewBook>;
const Book = z.object({ id: z.int(), ...NewBook.shape });
type Book = z.infer<typeof Book>;

@ResponseStatus(404, 'There is no such book.')
class NoSuchBook extends Error {}

@RestController('/books')
export class Books {
  readonly #books = new Map<number, Book>();
  #lastId = 0;

  @GetMapping()
  @ResponseBody([Book])
  @Args(RequestParam('year', Int, { required: false }))
  list(year: number | undefined): Book[] {
    return [...this.#books.values()].filter((book) => year === undefined || book.year === year);
  }

  @GetMapping('/{id}')
  @ResponseBody(Book)
  @Args(PathVariable('id', Int))
  show(id: number): Book {
    const book = this.#books.get(id);
    if (!book) throw new NoSuchBook();
    return book;
  }

  @PostMapping()
  @ResponseBody(Book)
  @Args(RequestBody(NewBook))
  create(fields: NewBook): ResponseEntity<Book> {
    const book = { id: ++this.#lastId, ...fields };
    this.#books.set(book.id, book);
    return ResponseEntity.created(`/books/${book.id}`, book);
  }

  @PutMapping('/{id}')
  @ResponseBody(Book)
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
