"""Put the data sets' cards, which lie at the top of the checkout, into the site."""

from pathlib import Path

from mkdocs.structure.files import File

TOP = Path(__file__).parents[1]


def on_files(files, config):
    for card in sorted(TOP.glob("datasets/*.md")):
        files.append(File(f"datasets/{card.name}", str(TOP), config.site_dir, config.use_directory_urls))
    return files


def on_page_markdown(markdown, **_):
    """Turn the links that work in the checkout into those that work on the site."""
    return markdown.replace("](../datasets/", "](datasets/").replace("](../docs/", "](../")
