"""What a reader sees and does on the lab's page."""

import re


def text(page, selector):
    """What an element says, once all is solved."""
    page.wait_for_function("!document.querySelector('[aria-busy=true]')")
    return " ".join(page.locator(selector).all_inner_texts())


def numbers(words):
    return [float(number.replace(",", "")) for number in re.findall(r"\d[\d,]*(?:\.\d+)?", words)]


def profits(page):
    return numbers(text(page, ".lab-rule b"))


def band(page, half="city"):
    return numbers(text(page, f"#lab-{half} .lab-band").partition("Mixing")[0])


def cells(page):
    return page.locator(".lab-trips td input").evaluate_all("boxes => boxes.map(box => box.value)")


def press(page, half, name):
    page.locator(f"#lab-{half}").get_by_role("button", name=name).click()


def copied(page, half, name):
    press(page, half, name)
    return page.locator(f"#lab-{half} .lab-takeaway textarea").input_value()


def paste_into(box, words):
    """Through the browser's own clipboard."""
    box.evaluate(
        """(box, words) => {
            box.focus();
            box.select();
            box.addEventListener("copy", (event) => {
                event.clipboardData.setData("text/plain", words);
                event.preventDefault();
            }, { once: true });
        }""",
        words,
    )
    for key in ("ControlOrMeta+c", "End", "ControlOrMeta+v"):
        box.page.keyboard.press(key)


def table_box(page):
    box = page.get_by_label("Paste a square table")
    if not box.is_visible():
        press(page, "city", "Paste a table")
    return box


def paste(page, table):
    paste_into(table_box(page), table)
