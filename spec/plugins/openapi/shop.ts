import {
  Arg,
  Args,
  DeleteMapping,
  GetMapping,
  Int,
  PathVariable,
  PostMapping,
  ProblemDetail,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestPart,
  ResponseStatus,
  RestController,
} from 'koa-webmvc';
import { Operation, Responds, Returns, Security } from 'koa-webmvc/openapi';
import { z } from 'zod';

const Category = z
  .object({
    name: z.string(),
    get parent() {
      return Category.optional();
    },
  })
  .meta({ id: 'Category' });
const NewProduct = z
  .object({ name: z.string().min(1), category: Category, tags: z.array(z.string()) })
  .meta({ id: 'NewProduct' });
const Product = NewProduct.extend({ id: z.int(), addedAt: z.date() }).meta({ id: 'Product' });
const Filter = z.object({ tags: z.array(z.string()).default([]), category: z.object({ name: z.string() }).optional() });

/** The application that the generated client calls, and that the docs page shows. */
@RestController('/products')
@Operation({ tags: ['products'] })
export class Shop {
  readonly #products = new Map<number, z.infer<typeof Product>>();

  @GetMapping()
  @Operation('Search the products')
  @Args(Arg(Filter))
  @Returns([Product])
  search({ tags, category }: z.infer<typeof Filter>) {
    return [...this.#products.values()]
      .filter((product) => tags.every((tag) => product.tags.includes(tag)))
      .filter((product) => !category || product.category.name === category.name);
  }

  @PostMapping()
  @Operation('Add a product')
  @Security('bearer', { type: 'http', scheme: 'bearer' })
  @ResponseStatus(201)
  @Args(RequestBody(NewProduct))
  @Returns(Product)
  add(given: z.infer<typeof NewProduct>) {
    const product = { ...given, id: this.#products.size + 1, addedAt: new Date(0) };
    this.#products.set(product.id, product);
    return product;
  }

  @GetMapping('/{id}')
  @Args(PathVariable('id', Int))
  @Returns(Product)
  @Responds(404, 'No such product')
  show(id: number) {
    return this.#products.get(id) ?? new ProblemDetail(404, `There is no product ${id}.`);
  }

  @PostMapping('/{id}/photo')
  @Args(PathVariable('id', Int), RequestPart('photo'), RequestParam('caption'), RequestHeader('X-Camera'))
  @Returns(z.object({ summary: z.string() }))
  addPhoto(id: number, photo: File, caption: string, camera: string) {
    return { summary: `${id} ${photo.size} ${caption} ${camera}` };
  }

  @DeleteMapping('/{id}')
  @ResponseStatus(204)
  @Args(PathVariable('id', Int))
  remove(id: number) {
    this.#products.delete(id);
  }
}
