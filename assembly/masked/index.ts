export { addMaskedImage, addMaskedProducts } from "./products";
