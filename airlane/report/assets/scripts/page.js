// The script of a page that has only sections.
import { drawFigures } from "./figures.js";

drawFigures(document);
