export { checkPlugin } from './check-plugin.js';
export {
  type MockMvc,
  mockMvc,
  type MockOptions,
  type MockTarget,
  type MockOutcome,
  type MockResponse,
} from './mock-mvc.js';
