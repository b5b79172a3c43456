"""Run as: INDEXLEDGER_BIN=target/debug/indexledger python3 -m unittest discover tools/console"""

import os
import shutil
import unittest

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.expected_conditions import staleness_of
from selenium.webdriver.support.wait import WebDriverWait

from office import office


def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ["background-networking", "component-update", "dev-shm-usage", "quic", "sync"]:
        options.add_argument(f"--disable-{flag}")
    options.add_argument("--headless=new")
    options.add_argument("--window-size=1400,1000")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


class Browser(unittest.TestCase):
    def setUp(self):
        self.office = self.enterContext(office())
        self.browser = self.enterContext(chromium())

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def click(self, text, within=""):
        page = self.find("html")
        controls = f"({within}//a|{within}//button)"
        self.browser.find_element(By.XPATH, f"{controls}[starts-with(normalize-space(), '{text}')]").click()
        WebDriverWait(self.browser, 60, ignored_exceptions=[Exception]).until(staleness_of(page))

    def shows(self, *words):
        for word in words:
            self.assertIn(word, self.find("main").text)

    def log_in(self, token):
        self.find("[name=token]").send_keys(token)
        self.click("Log in")

    def test_an_uploaded_fix_and_a_second_persons_approval_restate_the_chart(self):
        fix = self.office.folder / "fix.csv"
        fix.write_text("date,instrument,close\n2024-05-09,A,110\n")
        self.browser.get(self.office.url)
        self.click("Corrections")
        self.click("New correction")
        self.log_in(self.office.maker)
        self.find("[name=files]").send_keys(str(fix))
        self.find("[name=reason]").send_keys("The feed had the wrong close")
        self.click("Show the impact")
        self.shows("close 106 → 110", "1030.00", "1050.00", "Nothing is recorded yet")
        self.assertEqual(len(self.browser.find_elements(By.CSS_SELECTOR, ".chart polyline")), 2)
        self.click("Propose")
        self.shows("pending", "someone else must approve it")

        self.click("Log out")
        self.click("T", within="//main")
        self.assertNotIn("1050.00", self.find("main").text)
        self.click("Overview")
        self.click("Proposal")
        self.click("Log in")
        self.log_in(self.office.checker)
        self.click("Approve")
        self.shows("approved", "by checker")
        self.click("Notice for clients")
        self.shows("Restatement notice", "The feed had the wrong close")

        self.click("Overview")
        self.click("T", within="//main")
        official, first = (
            self.find(f"polyline.{line}").get_attribute("points").split() for line in ("official", "first")
        )
        self.assertEqual(
            [ours == theirs for ours, theirs in zip(official, first, strict=True)], [True, True, True, False, True]
        )
        column = self.find(".chart a[href$='2024-05-09']")
        tip = column.find_element(By.CSS_SELECTOR, ".tip")
        self.assertFalse(tip.is_displayed())
        ActionChains(self.browser).move_to_element(column).perform()
        self.assertEqual(
            tip.text.split(), ["2024-05-09", "restated", "official", "1050.00", "first", "published", "1030.00"]
        )

        # A breach of the content security policy would be logged.
        self.assertEqual(self.browser.get_log("browser"), [])
        self.assertEqual([commit["actor"]["name"] for commit in self.office.run("log")[-2:]], ["maker", "checker"])
        self.assertEqual(self.office.run("verify")["corrections"], 1)

    def test_a_click_on_the_chart_of_their_levels_leads_to_the_cause(self):
        theirs = self.office.folder / "theirs.csv"
        theirs.write_text("date,variant,level\n2024-05-07,price,1010\n2024-05-08,price,1010\n2024-05-09,price,1030")
        self.browser.get(self.office.url)
        self.click("Audit")
        self.find("[action='/audit/levels'] [name=files]").send_keys(str(theirs))
        self.click("Find the causes")
        self.find(".chart .episode rect").click()
        self.assertIn("A counts at its last close, 102, on 2024-05-08", self.find(":target").text)
        self.assertEqual(self.browser.get_log("browser"), [])
